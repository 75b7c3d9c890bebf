use rule simulate as exact with:
    output:
        f"{SHARDS}/{{task}}.exact.nc",
    log:
        f"{LOGS}/exact/{{task}}.log",
    group:
        RULES.group_if_short("solutions")
    localrule: ON_NODE  # `use rule` does not inherit it.
