"""Result tables in, figures out. Nothing here knows Dash."""
