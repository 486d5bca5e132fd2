"""The Greek letters, for all that reads or writes them."""


def pairs(text: str) -> dict[str, str]:
    """A table from words that alternate between keys and values."""
    words = text.split()
    return dict(zip(words[::2], words[1::2], strict=True))


GREEK = pairs(
    "α alpha β beta γ gamma δ delta ϵ epsilon ε varepsilon ζ zeta η eta θ theta ι iota κ kappa "
    "λ lambda μ mu ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon ϕ phi φ varphi χ chi ψ psi "
    "ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega"
)
"""Each Greek letter that LaTeX has, with the name of its command."""
