# sealevel
