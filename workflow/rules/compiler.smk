"""The compiler on the released networks and on a folder of any others, a job each.

Jobs are named by a digest, so no file name reaches a path pattern or a shell.
"""

import hashlib

MODEL_FOLDERS = [Path(settings["model_folder"]).expanduser()] if settings["model_folder"] else []
NAMED_MODELS = [
    ("released ECG network", MODELS / "ecg/model.tflite"),
    ("released rhythm network", MODELS / "rhythm/model.tflite"),
    *(
        (str(path.relative_to(folder).with_suffix("")), path)
        for folder in MODEL_FOLDERS
        for path in sorted(folder.rglob("*.tflite"))
        if path.is_file()
    ),
]
COMPARED = {hashlib.sha256(repr(model).encode()).hexdigest()[:16]: model for model in NAMED_MODELS}
READMES = [folder / "README.md" for folder in MODEL_FOLDERS if (folder / "README.md").is_file()]


rule compiler_model:
    output:
        "results/compiler/models/{model}.json",
    params:
        model=lambda wildcards: [str(part) for part in COMPARED[wildcards.model]],
        content=lambda wildcards: files_digest([COMPARED[wildcards.model][1]]),
        code=code("firmware/compare_model"),
        c_code=c_code("kernels/*", "bench/*", "targets/*", "apps/model.c"),
    log:
        "logs/compiler/{model}.log",
    script:
        entry("firmware/compare_model")


rule compiler:
    localrule: True
    input:
        compared_models,
    output:
        rows="results/compiler/comparison.json",
        page="results/compiler/comparison.md",
    params:
        models=list(COMPARED),
        readmes=[str(path) for path in READMES],
        stated=files_digest(READMES),
        code=code("firmware/comparison"),
    log:
        "logs/compiler/comparison.log",
    script:
        entry("firmware/comparison")
