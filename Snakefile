# leveeplan: from terrain and parcels to levee plans. See README.md.


include: "rules/common.smk"
include: "rules/sources.smk"
include: "rules/sealevel.smk"
include: "rules/site.smk"
include: "rules/sweep.smk"
include: "rules/policies.smk"
include: "rules/random_networks.smk"
include: "rules/paper.smk"
include: "rules/plan.smk"


rule all:
    default_target: True
    input:
        [],
