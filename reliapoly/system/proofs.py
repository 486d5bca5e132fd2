"""The methods of ``System`` that give a result together with its proof."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from reliapoly.errors import InputError, quoted
from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.model.sentences import listed
from reliapoly.runtime.files import check_writable, write_atomically
from reliapoly.runtime.job import Job, Options
from reliapoly.symbolic.families.recognition import has_rule_letters
from reliapoly.symbolic.strip import strip_of

if TYPE_CHECKING:
    from reliapoly.symbolic.proofs.theorem import Theorem

_ADVICE = "try a narrower strip or a smaller rule"


class ProofMethods(Description):
    """Proofs to read, and proofs to run."""

    def theorem(
        self, *, axis: int | None = None, basis: str = "short", **options: Unpack[Options]
    ) -> Theorem:
        """The generating function Σ R(n) z^n as a theorem, with a proof in full sentences.

        A strip is proved by its matrix of layers, and a family with letters in its rule by runs.
        Where the matrix is too large for a page, the proof says what was computed.

        Parameters
        ----------
        axis
            The axis that grows, counted from 1, if no side is a letter.
        basis
            The letters of the formulas, as for ``generating_function``. Here p + q = 1 in all.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Theorem
            An object for ``print``, Jupyter and ``latex``. It has ``generating_function``.

        Examples
        --------
        >>> from reliapoly import system
        >>> theorem = system("consecutive-3-out-of-n:F").theorem()
        >>> theorem.generating_function
        (-q**3*z**3 + 1)/(p*q**3*z**4 - z + 1)
        >>> "Proof." in str(theorem)
        True
        """
        job = Job.of(f"the theorem for {self}", _ADVICE, options)
        if has_rule_letters(self):
            from reliapoly.symbolic.proofs.family_theorem import family_theorem

            return family_theorem(self, axis, basis)
        from reliapoly.symbolic.proofs.strip_theorem import strip_theorem

        return strip_theorem(strip_of(self, axis), basis, job)

    def certificate(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        axis: int | None = None,
        basis: str = "short",
        **options: Unpack[Options],
    ) -> str:
        """A Python script that proves a strip's generating function for all n, with SymPy alone.

        The script rebuilds the layer matrix from the shapes in the rule. For a ``StateRule`` it
        carries the machine's table as data, and says so.

        Parameters
        ----------
        path
            A file to write the script to. It is replaced only once the script is complete.
        axis, basis
            As for ``theorem``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        str
            The text of the script.

        Examples
        --------
        >>> from reliapoly import system
        >>> exec(system("consecutive-3-out-of-n:F").certificate(), {})
        Verified for all n, by a matrix of 3 merged states and 12 exact terms.
        """
        from reliapoly.symbolic.proofs.strip_theorem import strip_certificate

        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"path must be the name of a file, not {quoted(path)}")
        if free := sorted(map(str, letters.letters_in(self.rule._sizes()))):
            raise InputError(
                f"a certificate is for one strip, but the rule of {self} has letters; put a number "
                f"for {listed(free)}, or ask for the theorem (--proof), which may keep letters"
            )
        job = Job.of(f"the certificate for {self}", _ADVICE, options)
        if path is not None:
            check_writable(Path(path))
        text = strip_certificate(strip_of(self, axis), basis, job)
        if path is not None:
            write_atomically(Path(path), text.encode())
        return text
