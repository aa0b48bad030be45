"""The drawing and wording that the live page and the app share."""
