use rule simulate as exact with:
    input:
        [],
    output:
        f"{SHARDS}/{{task}}.exact.npz",
    log:
        f"{LOGS}/exact/{{task}}.log",
    group:
        group_if_short("solutions")
