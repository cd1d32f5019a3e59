from .files.loading import load as load
from .files.loading import loads as loads
from .files.saving import dumps as dumps
from .files.saving import save as save
from .files.schema import schema as schema
from .files.template import write_template as write_template
from .fitting.ranking import fit as fit
from .fitting.result import Fit as Fit
