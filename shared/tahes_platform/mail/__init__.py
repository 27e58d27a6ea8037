"""What an e-mail says, before the notifier sends it."""
