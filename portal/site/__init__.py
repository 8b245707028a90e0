"""What all apps share: the server, form layout and template filters."""
