from ._check import check as check
from ._improve import improve as improve
