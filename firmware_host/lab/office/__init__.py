"""Who can reach the office pages: the service's switch, its certificate and the paired browsers.

Their files are in the home's folder "office". No backup holds it, so that a restore can neither
spread the private key nor let a revoked browser back in.
"""

FOLDER = "office"
