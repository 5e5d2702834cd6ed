"""The pages: home, a model's report, signing in, and the browser of the API."""
