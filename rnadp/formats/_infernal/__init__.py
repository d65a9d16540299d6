"""Infernal's text models: the 1.1 and 1.0 layouts are read and written.

A model is a header of tagged lines, then a line for each node, with a line for each of its states below it.
A file numbers its nodes in preorder, as a Model does, but may list the right branch of a bifurcation
first, and numbers its states as they are listed. `place[v]` is the file's number for our state v.
Nodes and states count from 0. In the 1.1 layout, a filter HMM follows each model.
"""

from rnadp.formats._infernal.writing import save_model as save_model
