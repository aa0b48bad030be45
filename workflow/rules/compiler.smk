# The compiler on the released networks and on a folder of any others, a job each.
#
# Jobs are named by a digest, so no file name reaches a path pattern or a shell.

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
COMPARED = {short_digest(repr(model)): model for model in NAMED_MODELS}
README_FOLDERS = sorted({*MODEL_FOLDERS, *(path.parent for _, path in NAMED_MODELS)})
READMES = [folder / "README.md" for folder in README_FOLDERS if (folder / "README.md").is_file()]
write_to("data/compiler", "results/compiler")


rule compiler_model:
    output:
        "results/compiler/models/{model}.json",
    log:
        "logs/compiler/{model}.log",
    conda:
        ENVIRONMENT
    params:
        model=lambda wildcards: [str(part) for part in COMPARED[wildcards.model]],
        content=lambda wildcards: files_digest([COMPARED[wildcards.model][1]]),
    script:
        entry("firmware/compare_model")


rule compiler:
    input:
        compared_models,
    output:
        rows="results/compiler/comparison.json",
        page="results/compiler/comparison.md",
    log:
        "logs/compiler/comparison.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        readmes=[str(path) for path in READMES],
        stated=files_digest(READMES),
    script:
        entry("firmware/comparison")
