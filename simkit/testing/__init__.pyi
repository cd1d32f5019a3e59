from .checking import InvariantError as InvariantError
from .checking import check as check
from .checking import check_engines_agree as check_engines_agree
from .checking import violations as violations
from .strategies import chains as chains
from .strategies import demands as demands
from .strategies import networks as networks
from .strategies import policies as policies
