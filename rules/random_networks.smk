# random_networks
