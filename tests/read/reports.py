"""Small reports of each profiler, laid out as its own source or manual has them."""

ORDER = "d__Bacteria;p__Bacillota;o__Lachnospirales"
BLAUTIA = f"{ORDER};g__Blautia"

KRAKEN = """\
 10.00\t10\t10\tU\t0\tunclassified
 90.00\t90\t1\tR\t1\troot
 89.00\t89\t0\tR1\t131567\t  cellular organisms
 89.00\t89\t2\tD\t2\t    Bacteria
 80.00\t80\t3\tD1\t1783272\t      Terrabacteria group
 77.00\t77\t0\tP\t1239\t        Bacillota
 77.00\t77\t7\tO\t3085636\t          Lachnospirales
 70.00\t70\t20\tG\t572511\t            Blautia
 50.00\t50\t40\tS\t40520\t              Blautia obeum
 10.00\t10\t10\tS1\t657314\t                Blautia obeum A2-162
  7.00\t7\t7\tS\t77133\t      uncultured "soil" bacterium
"""
KRAKEN_READS = {
    "unclassified": 11,
    "d__Bacteria": 5,
    ORDER: 7,
    BLAUTIA: 20,
    f"{BLAUTIA};s__Blautia obeum": 50,
    "d__Bacteria;s__uncultured soil bacterium": 7,
}
_RANKS = {"D": "superkingdom", "P": "phylum", "O": "order", "G": "genus", "S": "species"}


def kraken(row, above=""):
    """The same report with each row's cells rearranged."""
    return above + "".join("\t".join(row(*line.split("\t"))) + "\n" for line in KRAKEN.splitlines())


KRAKENUNIQ = kraken(
    lambda p, clade, direct, code, taxid, name: [
        *(p, clade, direct, "9", "1.5", "NA", taxid),
        *(_RANKS.get(code, "no rank"), name),
    ],
    "# KrakenUniq v1.0.4\n\n%\treads\ttaxReads\tkmers\tdup\tcov\ttaxID\trank\ttaxName\n",
)
KRAKEN_COMBINED = kraken(
    lambda p, clade, direct, *rest: [
        p,
        str(2 * int(clade)),
        str(2 * int(direct)),
        *[clade, direct] * 2,
        *rest,
    ],
    "#Number of Samples: 2\n#Total Number of Reads: 200\n#S1\trun/A.kreport\n#S2\trun/B.kreport\n"
    "#perc\ttot_all\ttot_lvl\t1_all\t1_lvl\t2_all\t2_lvl\tlvl_type\ttaxid\tname\n",
)
BRACKEN = """\
name\ttaxonomy_id\ttaxonomy_lvl\tkraken_assigned_reads\tadded_reads\tnew_est_reads\tfraction_total_reads
Blautia\t572511\tG\t60\t10\t70\t0.70000
Dorea\t189330\tG\t25\t5\t30\t0.30000
"""
BRACKEN_COMBINED = """\
name\ttaxonomy_id\ttaxonomy_lvl\tA_num\tA_frac\tB_num_num\tB_num_frac
Blautia\t572511\tG\t70\t0.70000\t0\t0.00000
Dorea\t189330\tG\t30\t0.30000\t5\t1.00000
"""
METAPHLAN_4 = """\
#mpa_vJun23_CHOCOPhlAnSGB_202403
#metaphlan reads.fastq --input_type fastq
#2000 reads processed
#SampleID\tMetaphlan_Analysis
#clade_name\tNCBI_tax_id\trelative_abundance\tadditional_species
UNCLASSIFIED\t-1\t12.5
k__Bacteria\t2\t87.5\t
k__Bacteria|p__Bacillota\t2|1239\t87.5\tk__Bacteria|p__A,k__Bacteria|p__B
"""
METAPHLAN_2 = "#SampleID\tMetaphlan2_Analysis\nk__Bacteria\t87.5\nk__Bacteria|p__Bacillota\t87.5\n"
METAPHLAN_MERGED = """\
#mpa_v30_CHOCOPhlAn_201901
clade_name\tNCBI_tax_id\tA\tB
k__Bacteria\t2\t100.0\t100.0
k__Bacteria|p__Bacillota\t2|1239\t100.0\t0
"""
EMU = """\
tax_id\tabundance\tspecies\tgenus\tphylum\tclade\tsuperkingdom\tsubspecies\testimated counts
40520\t1.0\tBlautia obeum\tBlautia\tBacillota\tTerrabacteria\tBacteria\t\t70.5
unmapped\t0.0\t\t\t\t\t\t\t3.0
"""
EMU_COMBINED = """\
genus\tphylum\tsuperkingdom\tA\tB
Blautia \tBacillota\tBacteria\t70.5\t
Dorea\tBacillota\tBacteria\t\t5.0
unassigned\t\t\t3.0\t0.0
"""
TAXPASTA = """\
taxonomy_id\tname\trank\tlineage\tA\tB
0\t\t\t\t10\t1
2\tBacteria\tsuperkingdom\tBacteria\t2\t0
1783272\tTerrabacteria group\tclade\tBacteria;Terrabacteria group\t3\t0
572511\tBlautia\tgenus\tBacteria;Terrabacteria group;Blautia\t70\t5
"""
MOTHUR_SUMMARY = """\
taxlevel\t rankID\t taxon\t daughterlevels\t total\tA\tB\t
0\t0\tRoot\t2\t21\t15\t6\t
1\t0.1\tBacteria\t2\t20\t14\t6\t
2\t0.1.1\t"Bacteroidetes"\t0\t9\t4\t5\t
2\t0.1.2\tFirmicutes\t1\t10\t10\t0\t
3\t0.1.2.1\tBacilli\t0\t10\t10\t0\t
1\t0.10\tunknown\t0\t1\t1\t0\t
"""
MOTHUR_COMPRESSED = """\
#Compressed Format: groupIndex,abundance.
#1,B\t2,A\t
Representative_Sequence\ttotal\tA\tB
read1\t125\t1,5\t2,120
read2\t3\t2,3
"""
LEFSE = """\
class\tsick\tsick\twell
subject\tm1\tm2\tm3
age\t31\t45\t31
Bacteria\t9\t8\t7
Bacteria|Bacillota\t4\t0\t7
Bacteria|Bacteroidota\t5\t8\t0
"""
LONG = """\
"","OTU","Sample","Abundance","pH","Kingdom","Genus"
"3","OTU2","B",9,6.5,"Bacteria","Dorea"
"1","OTU1","A",4,7,"Bacteria",NA
"2","OTU2","A",0,7,"Bacteria","Dorea"
"""
MOTUS = """\
# git tag version 3.0.3 | calc_motu 3.0.3 -k mOTU -C no_CAMI -g 3 -c -p
# call: python motus profile -p -c -s A.fq
#consensus_taxonomy\tNCBI_tax_id\tunnamed sample
Blautia obeum [ref_mOTU_v3_00001]\t40520\t7
Dorea species incertae sedis [ext_mOTU_v3_00002]\tNA\t2
unassigned\tNA\t1
"""
MOTUS_MERGED = """\
# motus version 2.5.1 | merge 2.5.1
# call: motus merge
#mOTU\tconsensus_taxonomy\tA\tB
ref_mOTU_v25_00001\tk__Bacteria|g__Blautia|s__Blautia obeum [ref_mOTU_v25_00001]\t7\t0
meta_mOTU_v25_00002\tk__Bacteria|g__Dorea|s__Dorea sp.\t2\t5
-1\t-1\t1\t3
"""
KAIJU = """\
file\tpercent\treads\ttaxon_id\ttaxon_name
out/A_kaiju.out\t60.000000\t6\t572511\tBlautia
out/A_kaiju.out\t10.000000\t1\t10239\tViruses
out/A_kaiju.out\t20.000000\t2\tNA\tcannot be assigned to a (non-viral) genus
out/A_kaiju.out\t10.000000\t1\tNA\tunclassified
out/B_kaiju.out\t100.000000\t4\t189330\tDorea
"""
CAMI = """\
# Taxonomic profiling output
@SampleID:A
@Version:0.9.1
@Ranks:superkingdom|phylum|genus|species|strain

@@TAXID\tRANK\tTAXPATH\tTAXPATHSN\tPERCENTAGE
2\tsuperkingdom\t2\tBacteria\t90
1239\tphylum\t2|1239\tBacteria|Bacillota\t60
572511\tgenus\t2|1239|572511\tBacteria|Bacillota|Blautia\t50
189330\tgenus\t2||189330\tBacteria||Dorea\t20
@SampleID:B
@@TAXID\tRANK\tTAXPATH\tTAXPATHSN\tPERCENTAGE
2\tsuperkingdom\t2\tBacteria\t100
189330\tgenus\t2||189330\tBacteria||Dorea\t100
"""
HUMANN = """\
# Pathway\tA_Abundance\tB_Abundance
UNMAPPED\t50.5\t40
PWY-1: a route, long\t7.25\t0
PWY-1: a route, long|g__Dorea.s__Dorea_sp\t5\t0
GLYCOLYSIS: glycolysis I\t2\t3
PWY-2: another route\t1\t9
"""
CONTRIBUTIONS = """\
sample\tfunction\ttaxon\ttaxon_abun\tgenome_function_count\ttaxon_function_abun
A\tEC:1.1.1.1\tASV1\t3\t2\t6
A\tEC:1.1.1.1\tASV2\t4\t1\t4
B\tEC:2.7.1.2\tASV1\t5\t1\t5
"""

ONE_SAMPLE = {
    "Kraken": KRAKEN,
    "KrakenUniq": KRAKENUNIQ,
    "Bracken": BRACKEN,
    "MetaPhlAn 2": METAPHLAN_2,
    "MetaPhlAn 4": METAPHLAN_4,
    "Emu": EMU,
    "mOTUs": MOTUS,
}
SEVERAL_SAMPLES = {
    "Kraken, combined": KRAKEN_COMBINED,
    "Bracken, combined": BRACKEN_COMBINED,
    "MetaPhlAn, merged": METAPHLAN_MERGED,
    "Emu, combined": EMU_COMBINED,
    "taxpasta": TAXPASTA,
    "tax.summary": MOTHUR_SUMMARY,
    "compressed count table": MOTHUR_COMPRESSED,
    "LEfSe": LEFSE,
    "long": LONG,
    "mOTUs, merged": MOTUS_MERGED,
    "Kaiju": KAIJU,
    "CAMI": CAMI,
    "HUMAnN": HUMANN,
    "contributions": CONTRIBUTIONS,
}
