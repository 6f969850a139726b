"""Everything that `--from` takes, as one text with stable line numbers."""

from visa_agent.sources.assembly import Source, read_sources

__all__ = ["Source", "read_sources"]
