"""The change-costs mode: what a change to a database that holds data costs, beside its own size."""
