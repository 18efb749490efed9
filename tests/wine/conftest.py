import os

# These install into Excel's real folders, so they run only in the Windows that .ci/wine makes.
collect_ignore_glob = [] if os.environ.get("XLCREDIT_WINE") else ["*"]
