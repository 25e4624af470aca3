"""Downloads, and each publisher's format."""
