function result = noma_evaluate(gains, power_w, varargin)
%NOMA_EVALUATE  Scores your own powers for NOMA against the proven optimum.
%   RESULT = NOMA_EVALUATE(H, P, NAME, VALUE, ...) takes the gains H and the options as NOMA_SOLVE
%   does. P has the shape of H: each user's power in W on each subchannel, where 0 is no seat.
%   It may also be a result of NOMA_SOLVE, or the name of a file that `noma evaluate` takes.
%
%     e = noma_evaluate([900 40 12 7; 30 800 55 9], [0.1 0 0 0.4; 0 0.1 0.4 0], 'power_budget', '1 W');
%
%   RESULT has, with a row for each draw:
%     status, feasible   'feasible' and true if every constraint is kept; else 'not-found' and false
%     value              the objective in bit/J, bit/s or W
%     total_power_w
%     rate_bps           each user's rate, draws by users
%     optimum            the best value over all pairings, or NaN if nothing is feasible
%     is_proven          whether that is proven, and not only the best found
%     share_of_optimum   NaN unless P is feasible
%     violations         a struct for each broken constraint, in a cell; for several draws, a cell of those
%
%   A constraint counts as kept within 1e-9, or 1e-5 if P is single; 'tolerance' changes that.
%   Too many users on a subchannel, or subchannels for a user, are an error.
%   It needs noma_solve.m beside it.
%
%   See also NOMA_SOLVE.

if nargin < 2
    error('noma:input', 'Give the gains and the powers.');
end
result = noma_solve(gains, 'evaluate', power_w, varargin{:});
end
