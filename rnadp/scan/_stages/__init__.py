"""The stages that find one model's sites in some residues. `pipeline` runs them in turn."""
