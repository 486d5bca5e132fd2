"""Claims files: a whole paper's tables and formulas in TOML, and the verdicts on them."""

from reliapoly.checking.claims_file.judging import check_claims, check_claims_file
from reliapoly.checking.claims_file.notation import Method

__all__ = ["Method", "check_claims", "check_claims_file"]
