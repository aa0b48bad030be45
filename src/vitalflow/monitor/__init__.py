"""The heart-rate monitor of Villalón (2020), which judges a rate by the activity level that goes with it."""
