"""The method `generator`. It takes from the application only what `thermobench` exports."""
