"""Finding out why a picture is bad or missing."""
