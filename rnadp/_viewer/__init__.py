"""The viewer's script, and the data that it is sent. `rnadp.widgets.view` shows them."""
