"""`visa-agent install`."""

from typing import Annotated

import typer

from visa_agent.cli.console import show, tell


def install(
    assistants: Annotated[
        list[str],
        typer.Option(
            "--assistant",
            metavar="NAME",
            help="claude, codex, cursor, gemini or copilot. May be repeated.",
        ),
    ],
    user: Annotated[
        bool, typer.Option("--user", help="Use your home folder, for every project.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")
    ] = False,
    remove: Annotated[
        bool, typer.Option("--remove", help="Take away what was installed, except your edits.")
    ] = False,
) -> None:
    """Give a coding assistant the skills and the MCP server, in the current project."""
    from visa_agent.assistants.installer import Installer

    installer = Installer(user)
    for name in assistants:
        (installer.remove if remove else installer.add)(name)
    changed = installer.finish(dry_run)
    for warning in installer.warnings:
        tell(f"warning: {warning}")
    for line in installer.account:
        show(line)
    if not changed:
        show("Nothing to change.")
    elif dry_run:
        show("This was a dry run, so nothing was changed.")
    elif not remove:
        show(
            "Restart the assistant, and approve the visa-agent server if it asks. Then try: "
            '"Reproduce the model in paper.pdf."'
        )
