"""The claims, in a folder for each kind. A folder's FILES lists its claims in order."""
