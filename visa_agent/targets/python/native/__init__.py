"""Translates a project, with its own copy of the runtime, from typed Python to C.

The C does what the Python does or else gives up: wherever Python would raise an exception, or a
number would outgrow 64 bits, it calls `give_up` and the interpreter makes that run instead.
"""
