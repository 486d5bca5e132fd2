"""The source of the small functions that exported code brings along where it calls them."""

PYTHON = {
    "choices": """
def choices(n, k):
    return math.comb(n, k) if 0 <= k <= n else 0
""",
    "binomial": """
def binomial(n, k):
    if k < 0:
        return 0
    return math.comb(n, k) if n >= 0 else (-1)**k*math.comb(k - n - 1, k)
""",
    "entry": """
def entry(values, *place):
    # Components are numbered from 1.
    for i in place:
        if i < 1:
            raise IndexError(i)
        values = values[i - 1]
    return values
""",
    "real_part": """
def real_part(x):
    return numpy.asarray(x, complex).real[()]
""",
    "square_root": """
def square_root(x):
    return numpy.sqrt(numpy.asarray(x, complex))
""",
    "root_sum": """
def root_sum(coefficients, term):
    columns = numpy.array(numpy.broadcast_arrays(*coefficients), complex)
    roots = numpy.apply_along_axis(numpy.roots, 0, columns)
    return sum(term(root) for root in roots)
""",
}
PYTHON_RECURRENCE = """
def {name}({letters}, known=None):
    if known is None:
        known = {{}}
        for shorter in range({length}):
            {name}({shorter}, known)
    key = ("{name}", {indices})
    if key not in known:
        {cases}
        known[key] = value
    return known[key]
"""

R = {
    "choices": """
choices <- function(n, k) (n >= 0)*choose(n, k)
""",
    "entry": """
entry <- function(values, ...) {
    stopifnot(c(...) >= 1)
    values[[...]]
}
""",
    "over_range": """
over_range <- function(operation, value, first, last, term) {
    stopifnot(length(first) == 1, length(last) == 1)
    if (first <= last) for (index in first:last) value <- operation(value, term(as.numeric(index)))
    value
}
""",
    "root_sum": """
root_sum <- function(coefficients, term) {
    roots <- apply(do.call(cbind, rev(coefficients)), 1, polyroot)
    Reduce(`+`, lapply(seq_len(nrow(roots)), function(row) term(roots[row, ])))
}
""",
    "from_rows": """
from_rows <- function(...) {
    entries <- c(...)
    stopifnot(lengths(entries) == 1)
    matrix(unlist(entries), nrow = nargs(), byrow = TRUE)
}
""",
    "matrix_power": """
matrix_power <- function(base, exponent) {
    if (exponent == 0) return(diag(nrow(base)))
    half <- matrix_power(base %*% base, exponent %/% 2)
    if (exponent %% 2 == 1) half %*% base else half
}
""",
}
R_RECURRENCE = """
{name} <- function({letters}, known = NULL) {{
    if (is.null(known)) {{
        known <- new.env()
        for (shorter in seq_len(max({length}, 0)) - 1) {name}({shorter}, known)
    }}
    key <- paste("{name}", {indices})
    if (is.null(known[[key]])) {{
        {cases}
        known[[key]] <- value
    }}
    known[[key]]
}}
"""

MATLAB = {
    "choices": """
function value = choices(n, k)
    assert(isscalar(n) && isscalar(k), 'Give one size at a time.');
    value = double(0 <= k && k <= n);
    for index = 1:min(k, n - k)
        value = value*(n - index + 1)/index;
    end
end
""",
    "binomial": """
function value = binomial(n, k)
    assert(isscalar(n) && isscalar(k), 'Give one size at a time.');
    if n >= 0
        k = min(k, n - k);
    end
    value = double(k >= 0);
    for index = 1:k
        value = value*(n - index + 1)/index;
    end
end
""",
    "holds": """
function value = holds(value)
    assert(isscalar(value), 'Give one size at a time.');
end
""",
    "either": """
function value = either(condition, first, second)
    assert(isscalar(condition), 'Give one size at a time.');
    if condition
        value = first();
    else
        value = second();
    end
end
""",
    "over_range": """
function value = over_range(operation, value, first, last, term)
    assert(isscalar(first) && isscalar(last), 'Give one size at a time.');
    for index = first:last
        value = operation(value, term(index));
    end
end
""",
    "root_sum": """
function value = root_sum(coefficients, term)
    shape = 0;
    for index = 1:numel(coefficients)
        shape = shape + 0*coefficients{index};
    end
    columns = cellfun(@(c) reshape(c + shape, 1, []), coefficients(:), 'UniformOutput', false);
    columns = vertcat(columns{:});
    found = zeros(size(columns, 1) - 1, numel(shape));
    for index = 1:numel(shape)
        found(:, index) = roots(columns(:, index));
    end
    value = 0;
    for index = 1:size(found, 1)
        value = value + term(reshape(found(index, :), size(shape)));
    end
end
""",
    "from_rows": """
function value = from_rows(varargin)
    entries = vertcat(varargin{:});
    assert(all(cellfun(@isscalar, entries(:))), 'A matrix takes one value of each letter.');
    value = cell2mat(entries);
end
""",
    "first_entry": """
function value = first_entry(column)
    value = column(1);
end
""",
}
MATLAB_RECURRENCE = """
function value = {name}({letters}, known)
    if ~exist('known', 'var')
        known = containers.Map();
        for shorter = 0:{length} - 1
            {name}({shorter}, known);
        end
    end
    key = ['{name}', sprintf(',%d', {indices})];
    if isKey(known, key)
        value = known(key);
        return
    end
    {cases}
    known(key) = value;
end
"""
