"""Start-up, loops and the Celery chain."""
