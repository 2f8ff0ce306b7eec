"""fitkit in the browser: a second face on the functions that the commands call."""
