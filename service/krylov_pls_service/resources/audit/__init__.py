"""Reading the audit trail. `storage/audit.py` writes it."""
