from .checks import InvariantError as InvariantError
from .checks import check as check
from .checks import check_engines_agree as check_engines_agree
from .checks import violations as violations
from .strategies import chains as chains
from .strategies import demands as demands
from .strategies import networks as networks
from .strategies import policies as policies
