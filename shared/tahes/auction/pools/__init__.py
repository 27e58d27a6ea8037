"""Steps that mechanisms share: screening sellers, and pooling sites."""
