"""Every use of Streamlit beyond its public interface. Each carries on without, should a release remove it.

What we assume of its pages is in dashboard/browser_fixes.html.
"""

import logging
import subprocess
import sys


def run(*arguments: str) -> None:
    """The `streamlit` command, in this process so that a signal to it stops the server."""
    try:
        # Streamlit takes a second to load, which the other commands need not wait for.
        from streamlit.web.cli import main
    except ImportError:
        sys.exit(subprocess.call([sys.executable, "-m", "streamlit", *arguments]))
    main(list(arguments))


def release_uploads(uploads: list) -> None:
    """Free uploads that have been read, which Streamlit would keep until the session ends."""
    try:
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if context := get_script_run_ctx():
            for upload in uploads:
                context.uploaded_file_mgr.remove_file(context.session_id, upload.file_id)  # type: ignore[attr-defined]
    except (ImportError, AttributeError, TypeError) as error:
        logging.getLogger(__name__).warning("Uploads stay in memory until their session ends: %s", error)
