"""Makes the manual's pictures small, as they travel in the plugin's ZIP: python shrink.py FILE..."""

import sys

from PIL import Image

for file in sys.argv[1:]:
    picture = Image.open(file).convert("RGB")
    picture.quantize(96, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(file, optimize=True)
