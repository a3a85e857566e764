"""What is known before planning: networks, moments and limits. Imports only `base`."""
