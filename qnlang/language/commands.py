"""The commands: definitions, run control and studies."""

from qnlang.language.entries import UNUSED, Operand, Verb, choice, may, need, options

RUN_OPTIONS = options(
    may("COUNT", help="each run's length, as a termination count"),
    may("TIME", help="each run's length, in model time"),
    may("WARMUP", help="run first and then discarded, in the same unit; AUTO picks it", keywords="AUTO"),
    may("REPS", help="the number of independent runs"),
    may("PRECISION", help="add runs until the half-width is at most this fraction of the mean"),
    may("CONFIDENCE", help="the intervals' level; 0.95 if left out"),
    may("SEED", help="the seed of this study's random numbers"),
)

TOLERANCE = 1e-11
"""Of INTEGRATE. The errors of all steps add up, and this keeps the printed digits over many cycles."""
TIME_UNITS = "SECONDS MINUTES HOURS DAYS"
_WRT = Operand("WRT", "param", help="the PARAMs to vary", listed=True)
_MEASURES = (may("measure", "measure", "every MEASURE if left out"),)
_FORMULA = (need("expression"),)
_CLASSES = (
    need("first_limit", help="the upper limit of the first class"),
    need("width", help="of each class"),
    need("classes", help="their number, with both open ends"),
)

_ALL = (
    Verb(
        "BVARIABLE", "Names a condition, read as `BV$name`.", _FORMULA, "Calm BVARIABLE Q$Line<3", defines="condition"
    ),
    Verb(
        "CLEAR",
        "Removes all transactions and statistics, and sets the clock to 0.",
        (choice("ON OFF", "OFF keeps savevalues, matrices and logic switches"),),
        "CLEAR",
    ),
    Verb(
        "COMPARE",
        "Runs scenarios on common random numbers, and gives each one's differences from the first.",
        (may("scenario", "scenario", "every SCENARIO if left out; measures may be listed among them"),),
        "COMPARE Today,Robot,COUNT=10000",
        repeats=True,
        options=RUN_OPTIONS,
        extension=True,
        hideable=True,
    ),
    Verb("CONDUCT", "Runs an EXPERIMENT.", (need("experiment", help="a call of it"),), "CONDUCT Levels(3)"),
    Verb(
        "CONSTRAINT",
        "Binds every later OPTIMIZE, by `=`, `<=` or `>=` between PARAMs or the means of measures.",
        (need("comparison"),),
        "CONSTRAINT 2*mu <= 10",
        options=options(may("EVERY", help="it must hold in each period of this length")),
        extension=True,
    ),
    Verb("CONTINUE", "Goes on with a run that a STOP or STEP paused.", (), "CONTINUE"),
    Verb(
        "DATA",
        "Reads a table from a CSV file or a workbook. A cell is read as `name[row,column]`.",
        (need("file", help="its name, in double quotes"),),
        'Calls DATA "calls.csv"',
        options=options(
            may("SHEET", help="a workbook's sheet, by its name in double quotes or by its number"),
            may("UNIT", "keyword", "of model time, for dates and times; MINUTES if left out", TIME_UNITS),
            may("DECIMAL", "keyword", "the decimal sign, if the file leaves it open", "POINT COMMA"),
            may("DATES", "keyword", "the order of day, month and year, if the file leaves it open", "DMY MDY YMD"),
            may("HEADER", help="the row that holds the headings, or 0 if there is none"),
        ),
        defines="data",
        extension=True,
        hideable=True,
    ),
    Verb(
        "DISCIPLINE",
        "Gives a facility a priority matrix. `SEIZE name,class` then says which row applies.",
        (
            Operand(
                "row", required=True, help="over each class: no (0), plain (1) or preemptive (2) priority", listed=True
            ),
        ),
        "Cpu DISCIPLINE (0,2),(0,0)",
        repeats=True,
        defines="facility",
        extension=True,
    ),
    Verb("END", "Ends the script. Later commands are not run.", (), "END"),
    Verb("ENDMACRO", "Ends a MACRO. A label on it names the block after the call.", extension=True),
    Verb("EQU", "Gives a name a value, or an entity a number.", _FORMULA, "Rate EQU 1/7", defines="value"),
    Verb(
        "ESTIMATE",
        "Estimates the means of measures, with confidence intervals.",
        _MEASURES,
        "ESTIMATE stay,COUNT=10000,REPS=10",
        repeats=True,
        options=options(
            may("EVERY", help="also give the measures of each period of this length"),
            may("SAMPLES", "keyword", "ON also lists each run's values in the text and in CSV", "ON OFF"),
            *RUN_OPTIONS.values(),
        ),
        extension=True,
    ),
    Verb("EXIT", "Ends the script. Later commands are not run.", (may("code", help="has no effect"),), "EXIT"),
    Verb(
        "FUNCTION",
        "Names a function given by points, read as `FN$name`. Its `x,y/x,y` pairs follow on the next lines.",
        (
            need("argument"),
            need("type", help="C (linear), D (steps), E (steps to SNAs), L (list) or M (list of SNAs), and a count"),
        ),
        "Size FUNCTION RN1,D2\n.4,1/1,6",
        defines="function",
    ),
    Verb("FVARIABLE", "The same as VARIABLE.", _FORMULA, "Half FVARIABLE Q$Line/2", defines="variable"),
    Verb(
        "GRADIENT",
        "Estimates the derivatives of measures by PARAMs, with confidence intervals.",
        _MEASURES,
        "GRADIENT stay,WRT=(mu),COUNT=10000",
        repeats=True,
        options=options(
            _WRT, may("METHOD", "keyword", "AUTO if left out", "AUTO PERTURBATION DIFFERENCES"), *RUN_OPTIONS.values()
        ),
        extension=True,
    ),
    Verb("HALT", "Ends the script. Later commands are not run.", (), "HALT"),
    Verb(
        "INCLUDE",
        "Reads another file here. It is looked for beside the model, then in the standard library.",
        (need("file", help="its name, in double quotes"),),
    ),
    Verb(
        "INITIAL",
        "Sets a savevalue, a logic switch, a matrix cell or a whole matrix.",
        (
            need("target", help="`X$name`, `LS$name`, `MX$name(row,column)` or a matrix's name"),
            may("value", help="1 if left out", keywords="UNSPECIFIED"),
        ),
        "INITIAL X$Stock,100",
    ),
    Verb(
        "INTEGRATE",
        "Lets a variable change at a rate between events. An EQU gives it its first value.",
        (
            need("derivative", help="the change in a unit of time"),
            *(
                may("threshold", help="a level of the variable"),
                may("block", "block", "gets a new transaction at each crossing"),
            ),
            *(may("threshold2"), may("block2", "block")),
        ),
        "Level INTEGRATE (-Level/10),50,Half",
        options=options(
            may("TOLERANCE", help=f"the error of one step, as a share of the value; {TOLERANCE:g} if left out")
        ),
        defines="value",
    ),
    Verb(
        "MACRO",
        "Names the lines up to ENDMACRO, to be called like a block. Labels inside are local to each call.",
        (may("argument"),),
        "Hold MACRO server,time\nSEIZE server\nADVANCE time\nRELEASE server\nENDMACRO",
        repeats=True,
        defines="value",
        extension=True,
    ),
    Verb(
        "MATRIX",
        "Defines a matrix of up to six dimensions, filled with 0. Blocks and MX reach the first two.",
        (UNUSED, need("rows"), may("columns"), *(may(f"size{dimension}") for dimension in range(3, 7))),
        "Prices MATRIX ,3,4",
        defines="matrix",
    ),
    Verb(
        "MEASURE",
        "Names an output, evaluated when a run ends from SNAs, PARAMs and other measures.",
        _FORMULA,
        "cost MEASURE QT$Line + 0.1*mu^2",
        defines="measure",
        extension=True,
    ),
    Verb(
        "OPTIMIZE",
        "Finds the best values of the PARAMs, which then stay in force.",
        (),
        "OPTIMIZE MIN=stay,COUNT=10000",
        options=options(
            Operand("MIN", "measure", help="the measure to make least; two objectives give their front", listed=True),
            Operand("MAX", "measure", help="the measure to make greatest", listed=True),
            Operand("AMONG", help="the scenarios to choose from, in place of the PARAMs' ranges", listed=True),
            may(
                "METHOD", "keyword", "AUTO if left out", "AUTO HYPERBOLA SA PERTURBATION DIFFERENCES ANALYTIC DISCRETE"
            ),
            may("RUNS", help="the most simulation runs that the search may use"),
            _WRT,
            may("REFINE", "keyword", "HYPERBOLA's second stage; ON if left out", "ON OFF"),
            may("PLAN", "keyword", "where SA puts its trial points", "FORWARD SYMMETRIC CENTERED SPSA"),
            may("MOVE", "keyword", "whether SA moves by the gradient or by its sign", "GRADIENT SIGN"),
            may("A0", help="SA's first step gain"),
            may("AP", help="the power at which the step gain falls"),
            may("C0", help="SA's first trial distance"),
            may("CP", help="the power at which the trial distance falls"),
            *RUN_OPTIONS.values(),
        ),
        extension=True,
    ),
    Verb(
        "PARAM",
        "Names a number that `--set` and the studies may vary. It is legal wherever a constant is.",
        (need("value", help="or a list, such as `(4,6,8)`, whose members are `name[1]` and so on"),),
        "staff PARAM 10,MIN=1,MAX=20,STEP=1",
        options=options(
            may("MIN", help="its least value"),
            may("MAX", help="its greatest value"),
            may("STEP", help="the gap between its values; 1 makes it whole"),
        ),
        defines="param",
        extension=True,
    ),
    Verb(
        "QTABLE",
        "Defines a histogram of the times spent in a queue, updated at each DEPART.",
        (need("queue", "queue"), *_CLASSES),
        "Waits QTABLE Line,0,2,20",
        defines="table",
    ),
    Verb("REPORT", "Prints the standard report now.", (may("file", help="has no effect"), choice("NOW")), "REPORT"),
    Verb("RESET", "Starts the statistics afresh, and keeps the transactions and the clock.", (), "RESET"),
    Verb(
        "RMULT",
        "Sets the seeds of random streams 1 to 7. One that is left out stays as it is.",
        tuple(may(f"seed{stream}") for stream in range(1, 8)),
        "RMULT 401,,977",
    ),
    Verb(
        "SCENARIO",
        "Names a set of PARAM values, for COMPARE. The PARAMs that it leaves out keep theirs.",
        (),
        "Faster SCENARIO mu=2.5",
        settings=may("param=value", "param", "the value may read the PARAMs' usual values, as in `mu=1.1*mu`"),
        defines="scenario",
        extension=True,
        hideable=True,
    ),
    Verb(
        "SCHEDULE",
        "Names a value that steps with the clock, read by its bare name.",
        (
            Operand("values", required=True, help="a list, a list PARAM, or a DATA table", listed=True),
            may("column", "column", "of that table"),
        ),
        "Load SCHEDULE (1,3,2),EVERY=60",
        options=options(
            may("EVERY", help="how long each value lasts"),
            Operand("AT", help="when each value begins, in place of EVERY: a list, or a column", listed=True),
            may("PERIOD", help="it repeats after this time; if left out, the last value stays"),
        ),
        defines="schedule",
        extension=True,
        hideable=True,
    ),
    Verb("SHOW", "Prints a value.", _FORMULA, "SHOW QT$Line"),
    Verb("SIMULATE", "Has no effect. Older dialects begin with it.", (), "SIMULATE"),
    Verb(
        "SOLVE",
        "Computes measures by formula or from the model's Markov chain, each marked exact or approximate.",
        _MEASURES,
        "SOLVE stay",
        repeats=True,
        options=options(
            may("COMPARE", "keyword", "ON also simulates, and prints both", "ON OFF"),
            Operand("CDF", "place", help="tables or queues whose time's distribution function is wanted", listed=True),
            Operand("AT", help="the times at which to give it", listed=True),
            Operand("MARGINAL", "place", help="places whose number's distribution is wanted", listed=True),
            Operand("JOINT", "place", help="places whose numbers' joint distribution is wanted", listed=True),
            may("UPTO", help="the highest number to list"),
            may("UNTIL", help="gives the expected values of a run of this length, not those of the steady state"),
            may("METHOD", "keyword", "AUTO tries the formulas, and then the chain", "AUTO FORMULA CHAIN"),
            *RUN_OPTIONS.values(),
        ),
        extension=True,
    ),
    Verb(
        "START",
        "Runs from the present state until the termination count is used up, and prints the standard report.",
        (
            *(need("count", help="the termination count"), choice("NP", "no report"), UNUSED),
            may("chains", help="if not 0, the report lists the current and future events chains"),
        ),
        "START 1000",
    ),
    Verb("STEP", "Runs so many block entries, then pauses.", (may("entries", help="1 if left out"),), "STEP 5"),
    Verb(
        "STOP",
        "Sets or removes a breakpoint. An operand that is left out matches anything.",
        (may("transaction", help="its number"), may("block", "block"), choice("ON OFF", "OFF removes it")),
        "STOP ,Away",
    ),
    Verb(
        "STORAGE",
        "Defines a storage: a pool of like units.",
        (need("capacity", help="a number, or a SCHEDULE that it follows"),),
        "Bays STORAGE 3",
        options=options(may("ORDER", "keyword", "STRICT lets no small request pass a larger one", "STRICT")),
        defines="storage",
    ),
    Verb(
        "SWEEP",
        "Does an ESTIMATE at each value of a PARAM, or at every combination of several, on common random numbers.",
        (may("param", "param", "left out if the values are given as `param=(values)`"), *_MEASURES),
        "SWEEP mu,FROM=1,TO=3,BY=0.5,COUNT=10000",
        repeats=True,
        options=options(
            may("FROM", help="the first value"),
            may("TO", help="the last value"),
            may("BY", help="the gap between values"),
            Operand("VALUES", help="the values, in place of FROM, TO and BY", listed=True),
            *RUN_OPTIONS.values(),
        ),
        settings=may("param=(values)", "param", "one side of a grid; the last changes fastest"),
        extension=True,
    ),
    Verb(
        "TABLE",
        "Defines a histogram, updated by TABULATE.",
        (may("argument", help="the value to record"), *_CLASSES),
        "Ages TABLE M1,10,5,20",
        defines="table",
    ),
    Verb(
        "VARIABLE",
        "Names an expression, evaluated whenever `V$name` is read. Nothing is truncated.",
        _FORMULA,
        "Cost VARIABLE 3#Q$Line+4",
        defines="variable",
    ),
)

COMMANDS = {verb.name: verb for verb in _ALL}

STUDIES = ("ESTIMATE", "SWEEP", "COMPARE", "GRADIENT", "OPTIMIZE", "SOLVE")

FORMULAS = ("VARIABLE", "FVARIABLE", "BVARIABLE", "EQU", "MEASURE", "CONSTRAINT", "SHOW", "INTEGRATE", "CONDUCT")
"""Their one operand is an expression that may hold blanks."""
