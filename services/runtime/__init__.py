"""What every service needs from its machine: logs, health, shutdown, secrets, ports and the database."""
