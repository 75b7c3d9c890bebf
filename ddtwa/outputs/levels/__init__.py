"""The outputs of atoms with levels: sums of one-atom operators, in all, by site and by group."""
