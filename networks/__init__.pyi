from .files.loading import load as load
from .files.loading import loads as loads
from .files.saving import dumps as dumps
from .files.saving import save as save
