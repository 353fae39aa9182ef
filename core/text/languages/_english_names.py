"""Words that stand for a place in English: adjectives and peoples, and the news' short forms."""

_LISTED = """
Afghan=Afghanistan Albanian=Albania Algerian=Algeria Andorran=Andorra Angolan=Angola
Argentine,Argentinian,Argentinean=Argentina Armenian=Armenia Australian,Aussie=Australia
Austrian=Austria Azerbaijani,Azeri=Azerbaijan Bahamian=Bahamas Bahraini=Bahrain
Bangladeshi=Bangladesh Barbadian=Barbados Belarusian,Belarussian=Belarus Belgian=Belgium
Belizean=Belize Beninese=Benin Bhutanese=Bhutan Bolivian=Bolivia Bosnian=Bosnia_and_Herzegovina
Botswanan=Botswana Brazilian=Brazil Bruneian=Brunei Bulgarian=Bulgaria Burkinabe=Burkina_Faso
Burmese=Myanmar,Burma Burundian=Burundi Cambodian=Cambodia Cameroonian=Cameroon Canadian=Canada
Cape_Verdean=Cape_Verde Chadian=Chad Chilean=Chile Chinese=China Colombian=Colombia
Comorian=Comoros Congolese=Congo,Democratic_Republic_of_the_Congo Costa_Rican=Costa_Rica
Croatian,Croat=Croatia Cuban=Cuba Cypriot=Cyprus Czech=Czechia,Czech_Republic Danish,Dane=Denmark
Djiboutian=Djibouti Dominican=Dominican_Republic,Dominica Dutch,Dutchman=Netherlands
Ecuadorian,Ecuadorean=Ecuador Egyptian=Egypt Salvadoran,Salvadorean=El_Salvador
Emirati=United_Arab_Emirates English,Englishman=England Eritrean=Eritrea Estonian=Estonia
Ethiopian=Ethiopia Fijian=Fiji Finnish,Finn=Finland French,Frenchman=France Gabonese=Gabon
Gambian=Gambia Georgian=Georgia German=Germany Ghanaian=Ghana Greek=Greece Grenadian=Grenada
Guatemalan=Guatemala Guinean=Guinea Guyanese=Guyana Haitian=Haiti Honduran=Honduras
Hungarian=Hungary Icelandic,Icelander=Iceland Indian=India Indonesian=Indonesia Iranian=Iran
Iraqi=Iraq Irish,Irishman=Ireland Israeli=Israel Italian=Italy Ivorian=Ivory_Coast,Côte_d'Ivoire
Jamaican=Jamaica Japanese=Japan Jordanian=Jordan Kazakh,Kazakhstani=Kazakhstan Kenyan=Kenya
Korean=Korea,South_Korea North_Korean=North_Korea South_Korean=South_Korea Kosovar,Kosovan=Kosovo
Kuwaiti=Kuwait Kyrgyz=Kyrgyzstan Lao,Laotian=Laos Latvian=Latvia Lebanese=Lebanon Liberian=Liberia
Libyan=Libya Lithuanian=Lithuania Luxembourgish,Luxembourger=Luxembourg
Macedonian=North_Macedonia,Macedonia Malagasy=Madagascar Malawian=Malawi Malaysian=Malaysia
Maldivian=Maldives Malian=Mali Maltese=Malta Mauritanian=Mauritania Mauritian=Mauritius
Mexican=Mexico Moldovan=Moldova Monegasque=Monaco Mongolian=Mongolia Montenegrin=Montenegro
Moroccan=Morocco Mozambican=Mozambique Namibian=Namibia Nepali,Nepalese=Nepal
New_Zealander=New_Zealand Nicaraguan=Nicaragua Nigerien=Niger Nigerian=Nigeria Norwegian=Norway
Omani=Oman Pakistani=Pakistan Palestinian=Palestine,Palestinian_Territory,State_of_Palestine
Panamanian=Panama Papuan=Papua_New_Guinea Paraguayan=Paraguay Peruvian=Peru
Filipino,Filipina,Philippine=Philippines Polish,Pole=Poland Portuguese=Portugal
Puerto_Rican=Puerto_Rico Qatari=Qatar Romanian=Romania Russian=Russia Rwandan=Rwanda Samoan=Samoa
Saudi,Saudi_Arabian=Saudi_Arabia Scottish,Scot=Scotland Senegalese=Senegal Serbian,Serb=Serbia
Sierra_Leonean=Sierra_Leone Singaporean=Singapore Slovak,Slovakian=Slovakia
Slovenian,Slovene=Slovenia Somali,Somalian=Somalia South_African=South_Africa
South_Sudanese=South_Sudan Soviet=Soviet_Union Spanish,Spaniard=Spain Sri_Lankan=Sri_Lanka
Sudanese=Sudan Surinamese=Suriname Swazi=Eswatini,Swaziland Swedish,Swede=Sweden Swiss=Switzerland
Syrian=Syria Taiwanese=Taiwan Tajik=Tajikistan Tanzanian=Tanzania Thai=Thailand Tibetan=Tibet
Timorese=East_Timor,Timor-Leste Togolese=Togo Tongan=Tonga Trinidadian=Trinidad_and_Tobago
Tunisian=Tunisia Turkish,Turk=Turkey,Türkiye Turkmen=Turkmenistan Ugandan=Uganda Ukrainian=Ukraine
British,Briton,Britain,UK=United_Kingdom American,America,US,USA=United_States Uruguayan=Uruguay
Uzbek=Uzbekistan Venezuelan=Venezuela Vietnamese=Vietnam Welsh,Welshman=Wales Yemeni=Yemen
Yugoslav,Yugoslavian=Yugoslavia Zambian=Zambia Zimbabwean=Zimbabwe
African=Africa Asian=Asia European=Europe Antarctic=Antarctica North_American=North_America
South_American=South_America Latin_American=Latin_America Scandinavian=Scandinavia
Ala=Alabama Ariz=Arizona Ark=Arkansas Calif=California Colo=Colorado Conn=Connecticut Del=Delaware
DC=District_of_Columbia Fla=Florida Ga=Georgia Ill=Illinois Ind=Indiana Kan,Kans=Kansas Ky=Kentucky
La=Louisiana Md=Maryland Mass=Massachusetts Mich=Michigan Minn=Minnesota Miss=Mississippi
Mo=Missouri Mont=Montana Neb,Nebr=Nebraska Nev=Nevada NH=New_Hampshire NJ=New_Jersey NM=New_Mexico
NY=New_York NC=North_Carolina ND=North_Dakota Okla=Oklahoma Ore=Oregon Pa,Penn=Pennsylvania
RI=Rhode_Island SC=South_Carolina SD=South_Dakota Tenn=Tennessee Tex=Texas Vt=Vermont Va=Virginia
Wash=Washington WVa=West_Virginia Wis,Wisc=Wisconsin Wyo=Wyoming
"""

PLACES = {
    word.replace("_", "").lower(): tuple(places.replace("_", " ").split(","))
    for words, _, places in (entry.partition("=") for entry in _LISTED.split())
    for word in words.split(",")
}
"""By the word in lower case, without spaces or dots."""
