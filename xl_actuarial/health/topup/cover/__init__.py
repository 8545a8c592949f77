"""What a cover pays: wordings, layers and refunds."""
