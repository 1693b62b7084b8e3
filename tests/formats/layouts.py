"""A small file in each layout. All hold -50.5, -40.25 and -60 at 1, 2 and 3 MHz."""

ROWS = "1000000,-50.5\n2000000,-40.25\n3000000,-60\n"
SEMICOLON_ROWS = "1000000;-50,5;\n2000000;-40,25;\n3000000;-60;\n"

LAYOUTS = {
    "R&S ASCII export": "Type;FSV-7;\nVersion;3.4;\nRBW;9000,000000;Hz\nx-Unit;Hz;\ny-Unit;dBm;\n"
    f"TRACE 1:\nDetector;RMS;\nValues;3;\n{SEMICOLON_ROWS}TRACE 2:\nTrace Mode;BLANK;\n",
    "R&S FSH": "Instrument;FSH4 - 1/2;\nInstrument Mode;Spectrum;\nRBW;10000;Hz\n;;\n"
    f"Freq. [Hz];Magnitude [dBm];\n{SEMICOLON_ROWS}",
    "R&S transducer": "sep=;\nType;RS_TransducerFactor;\nName;Preamplifier\nXAxisScaling;LOG\n"
    f"YAxisUnit;LEVEL_DB\nNoOfPoints;3\n{SEMICOLON_ROWS}",
    "Keysight correction": 'Amplitude Correction\n"Preamplifier"\n""\nA.1.0,N9010A\n503 507 ,01\n'
    "Frequency Unit, MHz\nAntenna Unit,None\nDATA\n1,-50.5\n2,-40.25\n3,-60\n",
    "Keysight X-series": "Trace\nSwept SA\nA.1.0,N9010A\nP03 ,01\nNumber of Points,3\n"
    f"Detector,Peak\nX Axis Units,Hz\nY Axis Units,dBm\nDATA\n{ROWS}",
    "Keysight FieldFox": "! FILETYPE CSV\n! MODEL N9912A\n! DATA Freq,SA Clear-Write\n"
    f"! FREQ UNIT Hz\n! DATA UNIT dBm\nBEGIN\n{ROWS}END\n",
    "Keysight N9340": "VBW\0,300\0,AUTO\0,RBW\0,100\0\nTrace Data:(Unit:dBm)\0\n"
    "Frequency(Hz)\0,Trace1\0,\0\n" + ROWS.replace(",", "\0,").replace("\n", "\0,\0\n"),
    "Keysight ENA": '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n'
    + ROWS.replace("\n", ", +0.0E+000\n"),
    "Agilent ESA": "Model:  ,E4402B\nResolution Bandwidth:  ,9000,Hz\nNum Points:  ,0003\n\n"
    ",Trace 1,Trace 2\nHz,dBm,dBm\n" + ROWS.replace("\n", ", -2.14748e+03\n"),
    "Siglent SSA": "Machine Module,SSA3032X,1.2\nY Axis Unit,dBm\nNumber of Points,3\n"
    f"Trace Name,Trace A\nTrace Data\n{ROWS}Trace Name,Trace B\nTrace Type,Blank\n",
    "Rigol DSA": "Trace1,\nFreq,,Amp,,\n" + ROWS.replace(",", ",Hz,  ").replace("\n", ", dBm,\n"),
    "Tektronix RSA": "Spectrum,1/2/2024\n[Traces]\n[Trace]\nTrace 1,,dBm,0,0\nNumberPoints,3\n"
    "XStart,1000000,Hz\nXStop,3000000,Hz\n-50.5,1000000\n-40.25,2000000\n-60,3000000\n",
    "Anritsu .spa": "<ANRITSU>\nMODEL=MS2721B\n# Begin TRACE A Setup\nUNITS=0.000000\nRBW=0.01\n"
    "UI_DATA_POINTS=3\n# Setup Done\n# Begin TRACE A Data\nP_0=-50.5 , 1.0 MHz\n"
    "P_1=-40.25 , 2.0 MHz\nP_2=-60.0 , 3.0 MHz\n\n# Data Done\n",
    "Anritsu cable loss": f"[Header]\nVersion,1.1\n\n[Tx]\nFrequency[Hz],Level[dB]\n{ROWS}",
    "REMI": "[Prolog]\nName=Cable\nXUnit=Hz\nYUnit=dB\n[Points]\n"
    + ROWS.replace(",", " ").replace("\n", " 01.02.2020 10:00:00 /*\n"),
    "mpylab": "FUNIT: MHz\nUNIT: dB\n1 [-51, 3] [-50.5, 4] [-50, 5]\n"
    "2 [-40.25, 1] [-41, 0] [-40, 2]\n3 [-61, 1] [-60, 0] [-59, 2]\n",
    "Touchstone": "! A filter\n# MHz S DB R 50\n1 -9 0 -50.5 10 -70 0 -9 0\n"
    "2 -9 0 -40.25 20 -70 0 -9 0\n3 -9 0 -60 30 -70 0 -9 0\n",
    "Keysight N934xC": "Machine Module,N9342C,CN0\nY Axis Unit,dBm\nNumber of Points,3\n"
    f"Trace Name,Trace1,\nTrace Data\n{ROWS}",
    "Keysight signal list": "SIG,MRK,TRC,FREQ,PEAK AMPL,RBW,COMMENT\n"
    + "".join(f"1,False,1,{row},9000,\n" for row in ROWS.split()),
    "rtl_power or hackrf_sweep log": "2025-03-04, 09:00:00, 1000000, 4000000, 1000000.00, 8, "
    "-50.50, -40.25, -60.00, -60.00\n",
    "pyqtgraph export": f"x0000,y0000\n{ROWS}",
    "LTspice": "Freq.\tV(out)/1u\n1.000000e+06\t(-50.5dB,0°)\n2.000000e+06\t(-40.25dB,0°)\n"
    "3.000000e+06\t(-60dB,0°)\n",
    "plain table": f"Frequency (Hz),Level (dBm)\n{ROWS}",
}
