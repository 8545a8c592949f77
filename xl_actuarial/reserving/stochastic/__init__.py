"""The methods that give a reserve with its error or its distribution."""
