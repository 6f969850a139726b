"""Runs untrusted code with no network, none of the user's files, and bounded resources."""

from visa_agent.sandbox.backends import open_sandbox
from visa_agent.sandbox.job import Job, Limits, Outcome
from visa_agent.sandbox.runner import Sandbox
from visa_agent.sandbox.scratch import read_output, scratch_folder
from visa_agent.sandbox.session import Session

__all__ = [
    "Job",
    "Limits",
    "Outcome",
    "Sandbox",
    "Session",
    "open_sandbox",
    "read_output",
    "scratch_folder",
]
