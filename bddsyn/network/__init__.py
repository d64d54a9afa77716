"""Gates, truth tables and ports: plain data that needs no BDD manager."""
