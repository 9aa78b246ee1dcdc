"""The stages of ACC under the names that its paper gives them. Sections and equations refer to it:

Arous, Schrunner, Hanson, Edin and Malinen, "Principal component-based image segmentation: a new approach
to outline in vitro cell colonies", arXiv 2103.06022.
"""
