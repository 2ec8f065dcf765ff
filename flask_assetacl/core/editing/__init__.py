"""The operations of an edit, and the stores that run one."""
