"""The workbench: a form whose jobs run in the background, above their result."""
