# Used whenever no other profile is named.
rerun-incomplete: true
