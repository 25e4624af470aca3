name: demo
site: {}
