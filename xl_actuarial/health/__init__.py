"""Health studies, composed from the reserving and pricing layers."""
