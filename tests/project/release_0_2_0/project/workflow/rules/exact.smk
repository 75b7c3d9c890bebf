use rule simulate as exact with:
    input:
        [],
    output:
        f"{SHARDS}/{{task}}.exact.nc",
    log:
        f"{LOGS}/exact/{{task}}.log",
    group:
        group_if_short("solutions")
