function result = noma_solve(gains, varargin)
%NOMA_SOLVE  The best pairing and powers for NOMA, from nomakit's command.
%   RESULT = NOMA_SOLVE(H, NAME, VALUE, ...) solves H(n, m), which is |h|^2/sigma^2 in 1/W for
%   subchannel n and user m, or each draw of H(n, m, d). H may also be the name of a gain file.
%
%   The names are the flags that `noma solve --help` lists, with _ or -. A struct may stand for
%   its pairs. Give a switch as true or false, and a power as text with its unit:
%
%     r = noma_solve([900 40 12 7; 30 800 55 9], 'power_budget', '30 dBm', 'objective', 'sum-rate');
%     r = noma_solve(H, 'power_budget_w', 2, 'clusters', {[1 4], [2 3]}, 'gradient', true);
%     r = noma_solve(H, 'link', 'uplink', 'user_power', '23 dBm');
%
%   Indices count from 1, units are SI, and a number that does not apply is NaN. RESULT has:
%     status             'optimal', 'feasible', 'infeasible' or 'not-found'; a cell for several draws
%     value, upper_bound, gap, total_power_w, required_power_w      one for each draw
%     power_matrix_w     each user's power on each subchannel: subchannels by users by draws
%     power_w, rate_bps  each user's totals, draws by users
%     subchannel         where each user has most power, or 0 without a seat; draws by users
%     gradient           with 'gradient', true: the derivative of value in |h|^2/sigma^2, shaped as power_matrix_w
%
%   The command must be on the PATH, or named by setenv('NOMA', '/where/it/is/noma'). Its errors
%   become errors, and its notes warnings.
%
%   See also NOMA_EVALUATE.

options = pairs(varargin);
folder = tempname();
mkdir(folder);
cleanup = onCleanup(@() remove(folder));

% NOMA_EVALUATE gives its powers as the option 'evaluate'.
is_powers = strcmp(options(:, 1), 'evaluate');
words = flags(options(~is_powers, :));
if isnumeric(gains) && ndims(gains) == 3 && ~any(ismember(options(:, 1), {'axes', 'draw-axis'}))
    words{end + 1} = '--draw-axis=last';
end
gains = as_file(gains, 'H', folder);
if any(is_powers)
    powers = options{is_powers, 2};
    if isstruct(powers) && isfield(powers, 'power_matrix_w')
        % This name tells the command the order of the axes.
        powers = as_file(powers.power_matrix_w, 'power_matrix_w', folder);
    else
        powers = as_file(powers, 'power_w', folder);
    end
    result = evaluations(call([{'evaluate', '--json'}, words, {'--', gains, powers}], folder));
else
    out = fullfile(folder, 'answers.mat');
    [printed, said] = call([{'solve', ['--out=' out]}, words, {'--', gains}], folder);
    subchannels = regexp([printed, said], '(\d+) subchannels? \S+ \d+ user', 'tokens', 'once');
    result = solutions(load(out), str2double(subchannels{1}));
end
if numel(result.status) == 1
    result.status = result.status{1};
end
end

function options = pairs(given)
% A row for each option: its name as a flag has it, and its value.
options = cell(0, 2);
while ~isempty(given)
    if isstruct(given{1}) && isscalar(given{1})
        options = [options; fieldnames(given{1}), struct2cell(given{1})]; %#ok<AGROW>
        given(1) = [];
    elseif is_text(given{1}) && numel(given) >= 2
        options(end + 1, :) = {char(given{1}), given{2}}; %#ok<AGROW>
        given(1:2) = [];
    else
        error('noma:input', 'Give the options as pairs of a name and a value, or as a struct.');
    end
end
options(:, 1) = lower(strrep(options(:, 1), '_', '-'));
% Of two with one name, the later counts.
[~, last] = unique(options(:, 1), 'last');
options = options(sort(last), :);
end

function words = flags(options)
switches = {'power-order', 'spend-all', 'give-up', 'gradient'};
words = {};
for row = 1:size(options, 1)
    [name, value] = options{row, :};
    if isempty(regexp(name, '^[a-z][a-z0-9-]*$', 'once')) || any(strcmp(name, {'out', 'json', 'help'}))
        error('noma:input', '%s is not an option here.', name);
    elseif islogical(value) && isscalar(value) && any(strcmp(name, {'header', 'row-labels'}))
        answers = {'no', 'yes'};
        value = answers{1 + value};
    elseif (isequal(value, 0) || isequal(value, 1)) && any(strcmp(name, switches))
        value = logical(value);
    elseif strcmp(name, 'clusters') && ~isempty(value)
        value = clusters_from_0(value);
    end
    if islogical(value) && isscalar(value)
        words = [words, repmat({['--' name]}, 1, double(value))]; %#ok<AGROW>
    elseif ~isempty(value)
        words{end + 1} = ['--' name '=' listed(value, name)]; %#ok<AGROW>
    end
end
end

function text = listed(value, name)
% Text stays as it is. Numbers keep all their digits, and a list gets commas.
if is_text(value)
    text = char(value);
elseif (iscell(value) || isstring(value)) && isvector(value)
    if isstring(value)
        value = cellstr(value);
    end
    text = strjoin(cellfun(@(item) listed(item, name), value(:)', 'UniformOutput', false), ',');
elseif isnumeric(value) && isreal(value) && isvector(value)
    text = sprintf('%.17g,', full(double(value)));
    text = text(1:end - 1);
else
    error('noma:input', '%s must be text, a real number, or a vector of them.', name);
end
end

function text = clusters_from_0(clusters)
% From a cell with each subchannel's users, a matrix with a row for each, or text such as '1,4/2,3'.
if is_text(clusters)
    parts = regexp(char(clusters), '[/;]', 'split');
    clusters = cellfun(@(part) str2double(regexp(part, '[^,\s]+', 'match')), parts, 'UniformOutput', false);
elseif isnumeric(clusters)
    clusters = num2cell(clusters, 2);
end
is_index = @(users) isnumeric(users) && all(users(:) >= 1 & users(:) == round(users(:)));
if ~iscell(clusters) || ~all(cellfun(is_index, clusters))
    error('noma:input', 'clusters must list each subchannel''s users, counted from 1, as in {[1 4], [2 3]}.');
end
parts = cellfun(@(users) regexprep(sprintf('%d,', users - 1), ',$', ''), clusters(:)', 'UniformOutput', false);
text = strjoin(parts, '/');
end

function file = as_file(value, name, folder)
if is_text(value)
    file = char(value);
elseif isnumeric(value) && ~isempty(value)
    file = fullfile(folder, [name '.mat']);
    variables.(name) = full(value);
    save(file, '-v6', '-struct', 'variables');
else
    error('noma:input', '%s must be an array of numbers, or the name of a file.', name);
end
end

function [printed, said] = call(words, folder)
% Runs the command, and returns its output and its messages.
command = getenv('NOMA');
if isempty(command)
    command = 'noma';
end
[out, messages] = deal(fullfile(folder, 'out.txt'), fullfile(folder, 'messages.txt'));
line = strjoin(cellfun(@quoted, [{command}, words], 'UniformOutput', false), ' ');
% Windows would drop the quotes of a line that starts with one.
[status, ~] = system(['cd . && ' line ' >' quoted(out) ' 2>' quoted(messages)]);
[printed, said] = deal(read(out), read(messages));
% The status 3 is a result too: some draw is not feasible.
if status ~= 0 && status ~= 3
    reason = regexp(said, '^error: (.*)', 'tokens', 'once', 'lineanchors');
    if isempty(reason)
        error('noma:command', 'Cannot run %s: %s\nPut it on the PATH, or name it with setenv(''NOMA'', ...).', ...
            command, strtrim(said));
    end
    error('noma:command', '%s', in_own_words(regexprep(reason{1}, '\s*Usage: .*', ''), folder));
end
notes = regexp(said, '^note: ([^\r\n]*)', 'tokens', 'lineanchors');
for note = 1:numel(notes)
    warning('noma:note', '%s', in_own_words(notes{note}{1}, folder));
end
end

function message = in_own_words(message, folder)
message = strtrim(strrep(message, [folder filesep], ''));
if ~isempty(regexp(message, '(user|subchannel|draw) \d', 'once'))
    message = [message ' (This message counts from 0, so add 1.)'];
end
end

function word = quoted(word)
% One word for the shell, whatever it holds.
if ispc
    word = regexprep(strrep(word, '"', '""'), '(\\+)$', '$1$1');
    word = ['"' strrep(word, '%', '"^%"') '"'];
else
    word = ['''' strrep(word, '''', '''\''''') ''''];
end
end

function result = solutions(answers, subchannels)
result = answers;
result.subchannel = answers.subchannel + 1;
[draws, users] = size(answers.power_w);
if isfield(answers, 'seats')
    [draw, subchannel, user] = deal(answers.seats(:, 1) + 1, answers.seats(:, 2) + 1, answers.seats(:, 3) + 1);
    power = answers.seat_power_w;
    result = rmfield(result, {'seats', 'seat_power_w', 'seat_rate_bps'});
else
    [draw, user] = ndgrid(1:draws, 1:users);
    [subchannel, power] = deal(result.subchannel, answers.power_w);
end
result.power_matrix_w = zeros(subchannels, users, draws);
result.power_matrix_w(subchannel(:) + subchannels * (user(:) - 1 + users * (draw(:) - 1))) = power(:);
end

function result = evaluations(printed)
% Numbers are decoded as text, because jsondecode may change their last digit.
printed = regexprep(strtrim(printed), '(?<=[:,\[])(-?\d[^,\]}]*|null)', '"$1"');
lines = regexp(printed, '\r?\n', 'split');
draws = cellfun(@jsondecode, lines(:), 'UniformOutput', false);
each = @(take) cellfun(take, draws, 'UniformOutput', false);
result.status = each(@(draw) draw.status);
result.feasible = cellfun(@(draw) draw.feasible, draws);
for name = {'value', 'total_power_w', 'share_of_optimum'}
    result.(name{1}) = str2double(each(@(draw) draw.(name{1})));
end
result.optimum = str2double(each(@(draw) draw.optimum.value));
result.is_proven = ismember(each(@(draw) draw.optimum.status), {'optimal', 'infeasible'});
result.rate_bps = cell2mat(each(@(draw) str2double(draw.user_rate_bps(:)')));
result.violations = each(@(draw) violations(draw.violations));
if numel(draws) == 1
    result.violations = result.violations{1};
end
end

function list = violations(decoded)
% A cell of structs, with indices from 1.
list = decoded;
if ~iscell(list)
    list = num2cell(list);
end
for at = 1:numel(list)
    for name = setdiff(fieldnames(list{at})', {'constraint'})
        is_index = any(strcmp(name{1}, {'user', 'subchannel'}));
        list{at}.(name{1}) = str2double(list{at}.(name{1})) + is_index;
    end
end
end

function yes = is_text(value)
yes = (ischar(value) && size(value, 1) <= 1) || (isstring(value) && isscalar(value));
end

function text = read(file)
text = '';
handle = fopen(file, 'r');
if handle >= 0
    bytes = fread(handle, [1, Inf], '*uint8');
    fclose(handle);
    if ~isempty(bytes)
        text = native2unicode(bytes, 'UTF-8');
    end
end
end

function remove(folder)
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
[~] = rmdir(folder, 's');
end
