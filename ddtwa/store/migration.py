"""Converts results of earlier formats to the present one. No stored value is lost or changed."""

import re

import xarray as xr

_SAME_SITE_IN_FORMAT_1 = re.compile(r"(xi2|var_S[xyz]|(?:pair|correlation)_(?:xx|yy|zz))(_err)?")


def from_format_1(stored: xr.Dataset) -> xr.Dataset:
    """Returns a result of format 1 in format 2.

    In format 1 the plain names of second moments meant the same-site estimator. Those values move to the
    names that end in `_same_site`, and the plain names take the classical estimator where it was stored.
    """
    dataset = stored.assign_attrs(format_version=2, migrated_from=1)
    for name, variable in stored.data_vars.items():
        if not (match := _SAME_SITE_IN_FORMAT_1.fullmatch(str(name))):
            continue
        stem, error = match[1], match[2] or ""
        long_name = f"{variable.attrs.get('long_name', stem)}, same-site estimator"
        dataset[f"{stem}_same_site{error}"] = variable.copy().assign_attrs(long_name=long_name)
        if (classical := f"{stem}_classical{error}") in stored:
            dataset[name] = stored[classical].copy().assign_attrs(variable.attrs)
        else:
            comment = "From format 1, which kept the terms on one site by the same-site estimator only."
            dataset[name] = variable.assign_attrs(comment=comment)
    return dataset
