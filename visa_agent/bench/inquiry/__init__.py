"""Tasks whose description is not the whole model, so that an arm may go on to ask why not."""
