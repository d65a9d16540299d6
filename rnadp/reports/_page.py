"""An executed notebook as one page that needs nothing else."""

from html import escape

import nbformat
from nbconvert import HTMLExporter

from rnadp._viewer.script import SCRIPT_HASH

# No script may run but the viewer's, and nothing may be fetched.
_POLICY = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src '{SCRIPT_HASH}'"
_STYLE = """
body { font: 15px/1.5 Helvetica, Arial, sans-serif; color: #222 }
body { max-width: 900px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ddd; break-after: avoid }
img { max-width: 100%; height: auto }
pre { font-size: 12px; overflow-x: auto }
table { border-collapse: collapse; font-size: 13px }
th, td { text-align: left; padding: 3px 14px 3px 0; border-bottom: 1px solid #e4e4e4 }
td { overflow-wrap: anywhere }
td[style] { white-space: nowrap }  /* a number */
td:first-child:not([style], .number) { min-width: 10em }
a { color: #0072B2 }
.output_area { margin: 1em 0 }
.output_stdout pre { white-space: pre-wrap }
.output_stderr pre { white-space: pre-wrap; border-left: 4px solid #E69F00; padding: 6px }
@media screen {
  .rnadp-page.running { margin: 0 calc(50% - min(47vw, 700px)) }  /* wider than the text */
}
@media print {
  body { font-size: 12px; margin: 0 }
  pre { font-size: 10px }
  tr, img { break-inside: avoid }
  .rnadp-still img { max-height: 17cm !important }
  p:has(a[download]) { display: none }
}
"""
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style></head>
<body>{body}</body></html>
"""


def page(notebook: nbformat.NotebookNode, title: str) -> str:
    """nbconvert's full templates load scripts from the web, so only its bare body is used."""
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input=True,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    body, _ = exporter.from_notebook_node(notebook)
    return _PAGE.format(policy=_POLICY, title=escape(title), style=_STYLE, body=body)
