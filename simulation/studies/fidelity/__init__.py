"""The figures that the 1970s reports give, beside ours. Each of ours is measured by running the code that runs use."""
