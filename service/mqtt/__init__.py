"""The broker link: subscribe, acknowledge, publish."""
