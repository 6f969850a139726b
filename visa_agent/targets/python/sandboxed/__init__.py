"""Scripts that run only inside the sandbox. They import nothing of visa-agent."""
