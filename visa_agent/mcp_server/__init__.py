"""The MCP server. Each tool call is a job, done by a worker process in the workspace."""
