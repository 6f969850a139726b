"""Asking a language model for typed replies. The vendors' SDKs load only when they are used."""

from visa_agent.llm.conversation import Conversation, NoUsableReply
from visa_agent.llm.options import ProviderOptions, conversing, open_provider, saved_replies
from visa_agent.llm.provider import Provider, ProviderError, Reply, Request, Usage

__all__ = [
    "Conversation",
    "NoUsableReply",
    "Provider",
    "ProviderError",
    "ProviderOptions",
    "Reply",
    "Request",
    "Usage",
    "conversing",
    "open_provider",
    "saved_replies",
]
