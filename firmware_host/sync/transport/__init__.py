"""Access to the share: folders and SMB servers, the login, and which bench may write there."""
