"""Workers' compensation, composed from the reserving and pricing layers."""
