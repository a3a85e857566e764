"""A git repository on disk, to stand in for GitHub."""

import subprocess


def git_address(folder):
    """Commit the folder's files, and return the URL to clone them from."""
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *step], cwd=folder, check=True)
    return folder.as_uri()
