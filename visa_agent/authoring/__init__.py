"""From a source to a spec that passes the rules and says where each row came from."""

from visa_agent.authoring.history import History, read_history
from visa_agent.authoring.repair import Stop
from visa_agent.authoring.run import AuthorOutcome, author, default_folder
from visa_agent.authoring.summary import summarise

__all__ = [
    "AuthorOutcome",
    "History",
    "Stop",
    "author",
    "default_folder",
    "read_history",
    "summarise",
]
