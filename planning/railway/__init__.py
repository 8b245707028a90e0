"""What a railway is: frozen, self-checking data that knows no solver."""
